! Print the mass matrix of an exported element: "Tables" in docs/format.md.
!
!     make
!     feecdb get P- 2 1 2 -o triangle.h5
!     build/mass triangle.h5
program mass_matrix
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use hdf5
  implicit none
  character(*), parameter :: how_to_export = &
    'Export an element with `feecdb get FAMILY N K R --format hdf5`.'
  character(4096) :: path
  character(:), allocatable :: degree
  real(real64), allocatable :: weights(:, :, :), values(:, :, :), mass(:, :)
  integer(hid_t) :: file
  integer :: status, version, p, i
  logical :: exists

  if (command_argument_count() /= 1) call fail('Usage: mass FILE. ' // how_to_export)
  call get_command_argument(1, path)
  inquire (file=path, exist=exists)
  if (.not. exists) call fail('Cannot open ' // trim(path) // ': no such file. ' // how_to_export)

  call h5open_f(status)
  call h5eset_auto_f(0, status) ! HDF5's error stack would bury our messages.
  call h5fopen_f(trim(path), H5F_ACC_RDONLY_F, file, status)
  if (status < 0) call fail(trim(path) // ' is not an HDF5 file, or is damaged. ' // how_to_export)
  if (text_attribute('format') /= 'feecdb element') &
    call fail(trim(path) // ' is not a feecdb element. ' // how_to_export)
  version = integer_attribute('format_version')
  if (version > 1) call fail(trim(path) // ' has format_version ' // decimal(version) // &
    ', but this program reads only up to 1. Use the example from the feecdb that wrote the file.')

  degree = decimal(integer_attribute('table_degree'))
  call read_dataset('tables/' // degree // '/weights', weights)
  call h5lexists_f(file, 'tables/' // degree // '/values', exists, status)
  if (.not. exists) call fail('The file has no dense table of degree ' // degree // &
    ', which the mass matrix needs. Export it again with `--quadrature-degree ' // degree // '`.')
  call read_dataset('tables/' // degree // '/values', values)
  call h5fclose_f(file, status)
  call h5close_f(status)

  ! Fortran sees the axes reversed: M_ij = sum_p weights(p) sum_c values(c,i,p) values(c,j,p).
  allocate (mass(size(values, 2), size(values, 2)), source=0.0_real64)
  do p = 1, size(weights)
    mass = mass + weights(p, 1, 1) * matmul(transpose(values(:, :, p)), values(:, :, p))
  end do
  do i = 1, size(mass, 1)
    print '(*(es25.16e3))', mass(i, :)
  end do

contains

  subroutine fail(message)
    character(*), intent(in) :: message
    write (error_unit, '(a)') message
    flush (error_unit)
    stop 1
  end subroutine

  function decimal(number)
    integer, intent(in) :: number
    character(:), allocatable :: decimal
    character(12) :: buffer
    write (buffer, '(i0)') number
    decimal = trim(buffer)
  end function

  integer function integer_attribute(name) result(number)
    character(*), intent(in) :: name
    integer(hid_t) :: attribute
    call h5aopen_f(file, name, attribute, status)
    call h5aread_f(attribute, H5T_NATIVE_INTEGER, number, [1_hsize_t], status)
    if (status < 0) call fail('The file has no attribute ' // name // '. ' // how_to_export)
    call h5aclose_f(attribute, status)
  end function

  ! Blank if there is no such attribute. HDF5 pads the text in converting it to a Fortran string.
  character(32) function text_attribute(name) result(text)
    character(*), intent(in) :: name
    integer(hid_t) :: attribute, string
    call h5tcopy_f(H5T_FORTRAN_S1, string, status)
    call h5tset_size_f(string, len(text, size_t), status)
    call h5aopen_f(file, name, attribute, status)
    call h5aread_f(attribute, string, text, [1_hsize_t], status)
    if (status < 0) text = ''
    call h5aclose_f(attribute, status)
    call h5tclose_f(string, status)
  end function

  ! Axes that the dataset lacks get the length 1.
  subroutine read_dataset(name, array)
    character(*), intent(in) :: name
    real(real64), allocatable, intent(out) :: array(:, :, :)
    integer(hid_t) :: dataset, space
    integer(hsize_t) :: lengths(3), limits(3)
    lengths = 1
    call h5dopen_f(file, name, dataset, status)
    if (status < 0) call fail('The file is damaged: cannot read ' // name // '. ' // how_to_export)
    call h5dget_space_f(dataset, space, status)
    call h5sget_simple_extent_dims_f(space, lengths, limits, status)
    allocate (array(lengths(1), lengths(2), lengths(3)))
    call h5dread_f(dataset, H5T_NATIVE_DOUBLE, array, lengths, status)
    if (status < 0) call fail('The file is damaged: cannot read ' // name // '. ' // how_to_export)
    call h5sclose_f(space, status)
    call h5dclose_f(dataset, status)
  end subroutine
end program
