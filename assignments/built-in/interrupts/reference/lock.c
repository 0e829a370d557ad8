// Nothing else runs on this CPU while its interrupts are off.
#include "lockgrade.h"

void lock(void) {
    DisableInterrupts();
}

void unlock(void) {
    EnableInterrupts();
}
