"""For Python under Wine 8, whose WMI cannot answer `platform`. That has a way without it."""

import sys

sys.modules["_wmi"] = None
