"""Hot-spot stress concentration factors of welded tubular joints."""
