! Opens elements from a file and from the default store, and prints their fingerprints.
program file_calls
  use feecdb
  implicit none
  type(feecdb_element) :: e
  character(200) :: path = "nedelec.h5" ! with blanks at its end

  call show(feecdb_open(path, e))
  call show(feecdb_open_stored("", "P-", 3, 1, 2, "", e))
  call show(feecdb_open_stored("", "P", 1, 0, 3, "spectral", e))
contains
  subroutine show(status)
    integer, intent(in) :: status
    if (status /= FEECDB_OK) error stop feecdb_message(status)
    print "(a)", feecdb_fingerprint(e)
    call feecdb_close(e)
  end subroutine
end program
