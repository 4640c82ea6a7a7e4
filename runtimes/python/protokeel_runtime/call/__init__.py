"""A call and its attempts, on asyncio. Both clients run this."""
