#pragma once

struct spinlock {
    unsigned locked;
    char *name;
    struct cpu *cpu;
    /* On x86, the holder's call stack. */
    unsigned pcs[10];
};
