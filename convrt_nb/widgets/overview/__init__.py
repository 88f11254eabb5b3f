"""The Overview: `weeks` fits every place, week by week, and `widget` shows them."""
