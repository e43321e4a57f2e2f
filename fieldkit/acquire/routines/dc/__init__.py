"""How a crew works with a resistivity meter."""
