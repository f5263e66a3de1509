"""Who is analysed, and with which values. `analysed.select` gives the steps in order.

An analysis starts from one grid: everyone in its population by every visit. Filters, covariates and assigned values
are all worked out on that grid. One ledger records, for each person who is not analysed, the reason why not.
"""
