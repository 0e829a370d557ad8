// Ignores the lock that it is given.
#include "lockgrade.h"

static int busy;

void lock(int *l) { while (TestAndSet(&busy, 1)) {} }
void unlock(int *l) { busy = 0; }
