"""The one object through which Python programs and the command line use a registry."""

from registry.api.analyses import Analyses
from registry.api.bom import Boms
from registry.api.chains import Chains
from registry.api.decisions import Decisions
from registry.api.fmea import Fmeas
from registry.api.history import History
from registry.api.models import Models
from registry.api.parts import Parts
from registry.api.rates import Rates
from registry.api.reports import Reports
from registry.api.spreadsheets import Spreadsheets
from registry.api.structure import Structure
from registry.api.systems import Systems
from registry.api.upkeep import Upkeep


class Registry(
    Reports,
    Decisions,
    Fmeas,
    Boms,
    Spreadsheets,
    Rates,
    Chains,
    Structure,
    Analyses,
    History,
    Models,
    Parts,
    Systems,
    Upkeep,
):
    """Parts, systems and FMEAs with all their revisions.

    Reading methods take `at`, a revision's number or tag. Writing methods take `message` and `dry_run`, and each makes
    one revision or none. The first write creates the database; a read never does.
    """
