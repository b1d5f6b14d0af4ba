"""A judgement as words, as a page and as files. It concludes nothing of its own.

verdict, phrases  the verdict's paragraphs, and names and claims as words
sections          what the page shows, in order, as the `elements` that `tables`, `paper` and `figures` make
panels, plots/    the groups as the figures show them, and the drawing
adapter           the parts that depend on the problem
build             writes it all: the `page` with its `markup`, `latex`, `iohanalyzer`, through `output`
comparison        `mvfexp.compare`
tuning/           a tuning's claim and its page
"""
