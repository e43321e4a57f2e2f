"""TEM: soundings, and what their set-up adds."""
