"""The routes. Each module here has a router named `routes`, which the app finds by itself."""
