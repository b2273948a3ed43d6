// SPDX-License-Identifier: GPL-2.0
/* The kinds of disk. Documentation/disk-model.rst gives the sources. */
#include <linux/array_size.h>
#include <linux/string.h>

#include "mechanics.h"

static const struct mech_profile profiles[] = {
	{
		.name		 = "5400rpm",
		.rpm		 = 5400,
		.track_seek_us	 = 1000,
		.average_seek_us = 12000,
		.full_seek_us	 = 20000,
		.command_us	 = 200,
		.outer_rate	 = 110,
		.inner_rate	 = 55,
		.bus_rate	 = 280,
		.segments	 = 16,
		.segment_kb	 = 512,
		.rotational	 = true,
		.queue_depth	 = 32,
	}, {
		.name		 = "nearline",
		.rpm		 = 7200,
		.track_seek_us	 = 600,
		.average_seek_us = 7400,
		.full_seek_us	 = 14000,
		.command_us	 = 200,
		.outer_rate	 = 270,
		.inner_rate	 = 130,
		.bus_rate	 = 550,
		.segments	 = 64,
		.segment_kb	 = 2048,
		.rotational	 = true,
		.queue_depth	 = 32,
	}, {
		.name		 = "usb",
		.rpm		 = 5400,
		.track_seek_us	 = 1000,
		.average_seek_us = 12000,
		.full_seek_us	 = 20000,
		.command_us	 = 200,
		.outer_rate	 = 180,
		.inner_rate	 = 90,
		.bus_rate	 = 400,
		.segments	 = 16,
		.segment_kb	 = 1024,
		.rotational	 = true,
		.queue_depth	 = 1,
		.request_kb	 = 120,
	}, {
		.name		 = "ssd",
		.command_us	 = 90,
		.outer_rate	 = 550,
		.inner_rate	 = 550,
		.bus_rate	 = 550,
		.queue_depth	 = 32,
	}, {
		.name		 = "cloud",
		.command_us	 = 600,
		.outer_rate	 = 250,
		.inner_rate	 = 250,
		.bus_rate	 = 250,
		.rotational	 = true,
		.queue_depth	 = 128,
	}, {
		.name		 = "lun",
		.command_us	 = 5000,
		.outer_rate	 = 800,
		.inner_rate	 = 800,
		.bus_rate	 = 800,
		.rotational	 = true,
		.queue_depth	 = 128,
	},
};

const struct mech_profile *mech_find_profile(const char *name)
{
	for (int i = 0; i < ARRAY_SIZE(profiles); i++)
		if (!strcmp(profiles[i].name, name))
			return &profiles[i];
	return NULL;
}
