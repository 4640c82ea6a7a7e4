"""How to call a method, and how options are laid over that."""
