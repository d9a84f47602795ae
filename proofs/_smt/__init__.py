"""Z3 rechecks the kernel's steps. Nothing here calls the kernel's rules, normal form or substitution."""
