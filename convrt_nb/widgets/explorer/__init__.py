"""The Explorer: from a file of counts to an estimate.

`state` holds all that it knows: the `sources` of counts, the `form` of controls, the `analysis`
that they describe, and the `picture` of its fit. `widget` shows a state, with messages in the
`wording` of its controls, and `downloads` are made from one. `page` is the Explorer with a map of
every place, and `server` serves that page.
"""
