/* Each thread's last message. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "internal.h"

static _Thread_local char message[MESSAGE_LENGTH];

const char *mbamp_message(void) { return message; }

void clear_message(void) { message[0] = '\0'; }

int report(int status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    return status;
}

void add_note(const char *format, ...) {
    char note[MESSAGE_LENGTH];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note, sizeof note, format, arguments);
    va_end(arguments);
    if (message[0]) strncat(message, "; ", sizeof message - 1 - strlen(message));
    strncat(message, note, sizeof message - 1 - strlen(message));
}
