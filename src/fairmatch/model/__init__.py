"""The data that every other layer shares: markets, amounts, scores, tickets, outcomes and errors."""
