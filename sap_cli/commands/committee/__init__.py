"""The two reports of a monitoring committee: the open one (`--pooled`) and the closed one (`--coded`).

The plan and the tables are changed before anything is computed, so that the runners and the report never meet a true
arm. What cannot be shown without telling the treatment is taken out of the plan, and listed in the report.
"""
