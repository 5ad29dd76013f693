"""Networks whose contacts come and go."""
