"""Normal measurements in one arm or two, tested by t, by k or by a difference of means."""
