"""One runner for each kind of entry in a plan: a dataset in, a result out."""
