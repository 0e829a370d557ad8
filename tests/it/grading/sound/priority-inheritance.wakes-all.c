// Wakes every waiter to try again, and lends anew each time.
static volatile int holder = -1, own;

void lock(void) {
    int me = thread_id();
    DisableInterrupts();
    while (holder >= 0) {
        if (get_priority(holder) < get_priority(me)) set_priority(holder, get_priority(me));
        sleep(&holder, NULL);
    }
    holder = me;
    own = get_priority(me);
    EnableInterrupts();
}

void unlock(void) {
    DisableInterrupts();
    holder = -1;
    wakeup_all(&holder);
    set_priority(thread_id(), own);
    EnableInterrupts();
}
