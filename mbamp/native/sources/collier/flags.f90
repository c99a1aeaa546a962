! The accuracy flag and the error flag of each thread. They only fall, until they are reset.
module mbamp_cll_flags
  implicit none
  private
  public :: GetAccFlag_cll, InitAccFlag_cll, GetErrFlag_cll, GetErrFlag_coli, InitErrFlag_cll, mbamp_collier_message
  public :: flag_error, flag_inaccuracy, keep_note, message_length

  integer, parameter :: message_length = 400
  integer, parameter :: required_accuracy_missed = -1, critical_accuracy_missed = -2
  ! OpenLoops discards a result only if the flag is below -9.
  integer, parameter :: fatal_error = -10

  integer, save :: accuracy_flag = 0, error_flag = 0
  character(len=message_length), save :: first_error, first_note = ""
!$omp threadprivate(accuracy_flag, error_flag, first_error, first_note)

contains

  subroutine flag_error(reason)
    character(len=*), intent(in) :: reason

    if (error_flag == 0) first_error = reason
    error_flag = fatal_error
  end subroutine flag_error

  subroutine flag_inaccuracy(is_critical)
    logical, intent(in) :: is_critical

    accuracy_flag = min(accuracy_flag, merge(critical_accuracy_missed, required_accuracy_missed, is_critical))
  end subroutine flag_inaccuracy

  ! A note leaves the flags alone, since generators discard or redo a point on which one falls.
  subroutine keep_note(note)
    character(len=*), intent(in) :: note

    if (first_note(1:1) == " ") first_note = note
  end subroutine keep_note

  ! Why the error flag fell, else the first note since it was reset, or "".
  ! COLLIER has no such call: it writes the reason to a file.
  function mbamp_collier_message() result(message)
    character(len=message_length) :: message

    message = first_note
    if (error_flag /= 0) message = first_error
  end function mbamp_collier_message

  subroutine GetAccFlag_cll(val)
    integer, intent(out) :: val

    val = accuracy_flag
  end subroutine GetAccFlag_cll

  subroutine InitAccFlag_cll()
    accuracy_flag = 0
  end subroutine InitAccFlag_cll

  subroutine GetErrFlag_cll(val)
    integer, intent(out) :: val

    val = error_flag
  end subroutine GetErrFlag_cll

  ! The flag of one of COLLIER's two branches.
  subroutine GetErrFlag_coli(err)
    integer, intent(out) :: err

    err = error_flag
  end subroutine GetErrFlag_coli

  subroutine InitErrFlag_cll()
    error_flag = 0
    first_note = ""
  end subroutine InitErrFlag_cll

end module mbamp_cll_flags
