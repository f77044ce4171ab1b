"""What Galerkin and collocation share: the loop over the increments, and adaptivity."""
