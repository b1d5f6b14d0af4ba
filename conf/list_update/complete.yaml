# A part leaves the list only once it is known to be optimal.
_target_: mvfexp.search.list_updates.CompleteList
