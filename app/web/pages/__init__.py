"""What the browser shows and sends."""
