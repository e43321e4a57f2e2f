"""QC of magnetotelluric soundings: from a site's occupations to one settled tensor, its curves and flags."""

from fieldkit.qc.mt.flags import interference
from fieldkit.qc.mt.site import COMPONENTS, MtCurve, Site
from fieldkit.qc.mt.sounding import check, curve_of

__all__ = ["COMPONENTS", "MtCurve", "Site", "check", "curve_of", "interference"]
