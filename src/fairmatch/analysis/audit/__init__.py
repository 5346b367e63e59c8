"""Experiments on a market: does any misreport pay, and is the tie-break fair?"""
