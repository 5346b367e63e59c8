"""The classes and functions that `fairmatch` exports."""
