"""HTTP/2 on the `h2` library, for requests whose body is at hand. It tells a reset from a reply's end."""
