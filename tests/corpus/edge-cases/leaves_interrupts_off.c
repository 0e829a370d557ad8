// The idle thread keeps the only CPU.
#include "lockgrade.h"

void lock(void) { DisableInterrupts(); }
void unlock(void) {}
