"""`hedgeway serve`. Imports run from `server` through `pages` to `work`, which knows nothing of HTTP."""
