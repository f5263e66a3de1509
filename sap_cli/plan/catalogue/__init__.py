"""What is known of each method and each statistic, without loading its calculation."""
