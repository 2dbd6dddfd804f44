# For editors and type checkers: at run time these names are imported on first use.
from mgres.api import BatchError as BatchError
from mgres.api import InputError as InputError
from mgres.api import Results as Results
from mgres.api import read_results as read_results
from mgres.api import run as run

__version__: str
