"""The methods that fieldkit knows. Each binds its physics and QC to the shared machinery."""

from fieldkit.methods.base import Method
from fieldkit.methods.dc.focused import FocusedSources
from fieldkit.methods.dc.sounding import Dc
from fieldkit.methods.fdem import Fdem
from fieldkit.methods.mt import Mt
from fieldkit.methods.tem.sounding import Tem

METHODS: dict[str, Method] = {method.name: method for method in (Dc(), Fdem(), Tem(), Mt(), FocusedSources())}
