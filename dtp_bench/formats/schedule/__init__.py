"""A plan as a delivery schedule: one row a stop.

Format 1 is unmarked, to keep the table plain. A later one will name itself in a `dtp_format` column.
"""
