// A lock for one CPU.
#include "lockgrade.h"

void lock(void) {
    // TODO: make sure that no other thread runs.
}

void unlock(void) {
    // TODO: let the others run again.
}
