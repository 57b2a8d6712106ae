"""Keys, certificates, signatures and time stamps."""
