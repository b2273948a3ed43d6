// SPDX-License-Identifier: GPL-2.0
/*
 * A faster CPU for the guest.
 *
 * QEMU's counted clock allows at most one instruction a nanosecond, which is too
 * few for a wide array. A kernel that is told by tsc_early_khz= that its TSC
 * runs N times as fast keeps a time that is N times as slow, so it gets N
 * instructions a nanosecond. Only its timer interrupt would still come on QEMU's
 * time. This replaces it with the HPET's second timer, at N times its frequency.
 */
#include <linux/clockchips.h>
#include <linux/interrupt.h>
#include <linux/io.h>
#include <linux/module.h>
#include <asm/hpet.h>

#include "clock.h"

enum {
	QEMU_HPET_ADDRESS	= 0xfed00000,
	QEMU_HPET_HZ		= 100000000,
	/* In legacy mode this timer has the interrupt of the unused RTC. */
	TIMER			= 1,
	TIMER_IRQ		= 8,
	MIN_TICKS		= 100,
};

static void __iomem *hpet;
static unsigned int cpu_speed;

/* QEMU fires at once for a time that has passed. */
static int clock_set_next(unsigned long ticks, struct clock_event_device *event)
{
	writel(readl(hpet + HPET_COUNTER) + ticks * cpu_speed, hpet + HPET_Tn_CMP(TIMER));
	return 0;
}

static int clock_start(struct clock_event_device *event)
{
	writel(HPET_TN_ENABLE | HPET_TN_32BIT, hpet + HPET_Tn_CFG(TIMER));
	return 0;
}

static int clock_stop(struct clock_event_device *event)
{
	writel(HPET_TN_32BIT, hpet + HPET_Tn_CFG(TIMER));
	return 0;
}

static struct clock_event_device clock_event = {
	.name			= "diskmodel",
	.features		= CLOCK_EVT_FEAT_ONESHOT,
	.rating			= 500,
	.irq			= TIMER_IRQ,
	.owner			= THIS_MODULE,
	.set_next_event		= clock_set_next,
	.set_state_oneshot	= clock_start,
	.set_state_shutdown	= clock_stop,
};

static irqreturn_t clock_interrupt(int irq, void *data)
{
	if (clock_event.event_handler)
		clock_event.event_handler(&clock_event);
	return IRQ_HANDLED;
}

/* The kernel keeps its timer, so the module cannot be removed afterwards. */
int clock_register(unsigned int speed)
{
	int err = -ENODEV;

	hpet = ioremap(QEMU_HPET_ADDRESS, HPET_MMAP_SIZE);
	if (!hpet)
		return -ENOMEM;
	if (num_online_cpus() == 1 && readl(hpet + HPET_CFG) & HPET_CFG_LEGACY)
		err = request_irq(TIMER_IRQ, clock_interrupt, IRQF_TIMER, "diskmodel", NULL);
	if (err) {
		pr_err("diskmodel: cpu_speed needs one CPU, and the HPET in legacy mode\n");
		iounmap(hpet);
		return err;
	}

	cpu_speed = speed;
	clock_event.cpumask = cpumask_of(0);
	clockevents_config_and_register(&clock_event, QEMU_HPET_HZ, MIN_TICKS, S32_MAX / speed);
	return 0;
}
