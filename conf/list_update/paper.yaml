# Formulas (14) and (15) as printed. The list can run empty before a local optimum.
_target_: mvfexp.search.list_updates.PaperList
