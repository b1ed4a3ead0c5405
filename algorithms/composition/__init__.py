"""The maths of mixtures whose pure spectra are known: fitting, standard addition and design."""
