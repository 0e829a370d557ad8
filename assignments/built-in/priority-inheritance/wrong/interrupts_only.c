// Avoids inversion by shutting out every other thread, however urgent.
#include "lockgrade.h"

void lock(void) {
    DisableInterrupts();
}

void unlock(void) {
    EnableInterrupts();
}
