! An invariant that looks like rounding noise: the simple pole, both flags and the message.
program noise
  use collier
  implicit none
  double complex, parameter :: zero = (0d0, 0d0)

  call Init_cll(3, 0, "")
  call show("exact", 0d0)
  call show("tiny", -1d-20)
  call show("later", -0.5d0)
  call InitErrFlag_cll()
  call show("reset", -0.5d0)

contains

  subroutine show(label, s)
    character(len=*), intent(in) :: label
    double precision, intent(in) :: s
    double complex :: values(0:1)
    integer :: delta, accuracy, error

    do delta = 0, 1
      call SetDeltaIR_cll(dble(delta), 0d0)
      call C0_cll(values(delta), dcmplx(s), zero, zero - 1, zero, zero, zero)
    end do
    call GetAccFlag_cll(accuracy)
    call GetErrFlag_cll(error)
    print "(a, ':', es24.15, 2i4, '|', a)", label, real(values(1) - values(0)), accuracy, error, trim(mbamp_collier_message())
  end subroutine show

end program noise
