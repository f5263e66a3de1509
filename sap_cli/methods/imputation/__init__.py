"""Multiple imputation around any regression, and its tipping points."""
