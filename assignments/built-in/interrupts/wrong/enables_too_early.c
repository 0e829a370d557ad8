// Turns interrupts on again before the critical section has begun.
#include "lockgrade.h"

void lock(void) {
    DisableInterrupts();
    EnableInterrupts();
}

void unlock(void) {
    EnableInterrupts();
}
