"""All that the paper does not need. The rest of psoma imports none of it until it is asked for."""
