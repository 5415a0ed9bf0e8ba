"""From logged trials to the summary's rows, and the verdict on each limit."""
