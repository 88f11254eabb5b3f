"""A chapter's exercises: `answers` defines them, and `marking` replies to what a reader gives."""
