# TRANSITION
from hedgeway.reports.analyses.batch import batch_page as batch_page
from hedgeway.reports.analyses.sweep import sweep_page as sweep_page
