"""HyRisk's services, gateway, feeds and command line. Nothing here is a public Python API."""
