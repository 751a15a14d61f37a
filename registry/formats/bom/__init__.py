"""Bills of materials: reading them, matching them to the catalog, and keeping a system in step with them."""
