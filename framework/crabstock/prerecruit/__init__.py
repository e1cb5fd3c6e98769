"""Where released examples import from. The code is in `analyses/economics/prerecruit`."""
