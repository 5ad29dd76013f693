"""Reading tables as people save them: networks, cities and series of counts."""
