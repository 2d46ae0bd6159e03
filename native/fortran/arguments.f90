  ! From Fortran's strings and arrays to C's, and back.

  function to_c(text) result(terminated)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: terminated
    terminated = trim(text) // c_null_char
  end function

  ! A default integer may have 64 bits. One that is too large for C stays too large for feecdb.
  pure integer(c_int) function to_int(number)
    integer, intent(in) :: number
    integer, parameter :: largest = huge(0_c_int)
    to_int = int(max(-largest, min(number, largest)), c_int)
  end function

  function copy_of_integers(address, count) result(copy)
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: count
    integer :: copy(count)
    integer(c_int), pointer :: borrowed(:)
    if (count == 0) return
    call c_f_pointer(address, borrowed, [count])
    copy = borrowed
  end function

  function copy_of_reals(address, count) result(copy)
    type(c_ptr), intent(in) :: address
    integer, intent(in) :: count
    real(c_double) :: copy(count)
    real(c_double), pointer :: borrowed(:)
    if (count == 0) return
    call c_f_pointer(address, borrowed, [count])
    copy = borrowed
  end function

  ! The address of an array that the caller has declared contiguous; null if absent or empty.
  type(c_ptr) function at(array)
    type(*), intent(in), target, optional :: array(..)
    at = c_null_ptr
    if (.not. present(array)) return
    if (size(array, kind=c_size_t) > 0) at = c_loc(array)
  end function

  ! Compares a shape, unless an earlier check has failed.
  subroutine expect(status, name, found, expected)
    integer, intent(inout) :: status
    character(*), intent(in) :: name
    integer, intent(in) :: found(:), expected(:)
    if (status /= FEECDB_OK .or. all(found == expected)) return
    status = c_check_shape(to_c(name), to_int(size(found)), int(found, c_int64_t), &
                           int(expected, c_int64_t))
  end subroutine

  ! The number of components of k-forms in n variables.
  pure integer function binomial(n, k)
    integer, intent(in) :: n, k
    integer :: i
    binomial = merge(1, 0, 0 <= k .and. k <= n)
    do i = 0, k - 1
      binomial = binomial * (n - i) / (i + 1)
    end do
  end function
