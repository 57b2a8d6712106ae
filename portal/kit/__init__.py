"""What every area builds its pages and its API from."""
