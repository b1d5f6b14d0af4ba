"""The steps behind `mvfexp.stats.answer`.

question    which variants are held against which, in groups that differ in the compared factor alone
overlap     a group in parts, if its variants ran on different instances
claims      one variant against another in one measure: a number, its interval and its test
standing    what one group's claims add up to: who leads, how surely, and at what price
phrases     names and numbers as words
advice      a paragraph on one group
digest      a paragraph on many groups at once
quality     how far from the best known policy the runs end
paragraphs  the whole verdict, within its limit of words
"""
