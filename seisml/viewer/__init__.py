"""The browser viewer: a small server, and the page that it serves."""
