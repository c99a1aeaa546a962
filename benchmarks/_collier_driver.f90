! Calls COLLIER for all tensor components at many points, and times the calls. _collier.py compiles and runs it.
! It reads the file "request" and writes the file "answer", both plain binary, in the current folder.
program collier_driver
  use, intrinsic :: iso_fortran_env, only: int32, real64
  use collier
  implicit none

  ! Enough for the tables that COLLIER allocates on first use to exist before the clock starts.
  integer, parameter :: warm_up_points = 20

  integer(int32) :: lines, rank, points, components, branch, with_poles
  integer :: channel
  real(real64) :: mu2, accuracy, start, finish
  real(real64), allocatable :: errors(:, :)
  complex(real64), allocatable :: masses2(:), offsets(:, :, :), squares(:, :), values(:, :), ultraviolet(:, :)

  open (newunit=channel, file="request", access="stream", status="old", action="read")
  read (channel) lines, rank, points, components, branch, with_poles, mu2, accuracy
  allocate (masses2(lines), offsets(0:3, lines - 1, points), squares(lines*(lines - 1)/2, points))
  read (channel) masses2, offsets, squares
  close (channel)

  allocate (values(components, points), ultraviolet(components, points), source=(0.0_real64, 0.0_real64))
  allocate (errors(0:rank, points), source=0.0_real64)

  ! An empty name for the output folder switches all files off. There is no cache across points unless one is made.
  call Init_cll(lines, max(lines, rank), "")
  call SetMode_cll(branch)
  call SetReqAcc_cll(accuracy)
  call SetMuUV2_cll(mu2)
  call SetMuIR2_cll(mu2)

  call evaluate(min(points, warm_up_points))
  call cpu_time(start)
  call evaluate(points)
  call cpu_time(finish)

  open (newunit=channel, file="answer", access="stream", status="replace", action="write")
  write (channel) finish - start, errors, ultraviolet, values
  if (with_poles /= 0) then
    ! The values are linear in the Deltas that stand for the poles, so a further pass gives each pole.
    call SetDeltaUV_cll(1.0_real64)
    call SetDeltaIR_cll(1.0_real64, 0.0_real64)
    call evaluate(points)
    write (channel) values
    call SetDeltaUV_cll(0.0_real64)
    call SetDeltaIR_cll(0.0_real64, 1.0_real64)
    call evaluate(points)
    write (channel) values
  end if
  close (channel)

contains

  subroutine evaluate(last)
    integer, intent(in) :: last
    integer :: i

    do i = 1, last
      call InitEvent_cll()
      call TNten_cll(values(:, i), ultraviolet(:, i), offsets(:, :, i), squares(:, i), masses2, lines, rank, errors(:, i))
    end do
  end subroutine evaluate

end program collier_driver
