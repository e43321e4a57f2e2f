"""Files of AMT, CSAMT and MT receivers."""
