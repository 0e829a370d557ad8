// Has the two calls the wrong way round.
#include "lockgrade.h"

void lock(void) {
    EnableInterrupts();
}

void unlock(void) {
    DisableInterrupts();
}
