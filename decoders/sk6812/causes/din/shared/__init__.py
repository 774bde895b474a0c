"""What several causes on DIN have in common."""
