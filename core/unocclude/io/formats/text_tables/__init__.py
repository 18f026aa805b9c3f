"""What BVH, TRC and CSV files share: text that holds rows of numbers, which are read fast and edited in place."""
