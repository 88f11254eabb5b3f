"""Between dated counts and the model's arrays: calendar, screening, ascertainment, vintages."""
