"""The names of all causes that a report can give, from the three tables that define them."""

from ledwire.expect.causes import causes_for
from ledwire.volts.causes import CAUSES as VOLTS_CAUSES
from sk6812.causes.table import CAUSES as SIGNAL_CAUSES
from sk6812.causes.table import names_of

CAUSES = names_of(VOLTS_CAUSES + SIGNAL_CAUSES + causes_for(()))
