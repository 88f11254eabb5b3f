"""Four weekly assignments on each student's own simulated epidemic, and their marking.

``convrt-nb homework`` is `assign.assign`, and ``convrt-nb grade`` is `marking.grade`.
"""
