#include "postgres.h"

#include <netinet/in.h>

#include "utils/builtins.h"
#include "utils/inet.h"

#include "base/compat.h"
#include "web/address.h"

typedef struct Block
{
	uint8 start[16];
	int bits;
} Block;

static const Block special_ipv4[] = {
    {{0}, 8},             /* this network */
    {{10}, 8},            /* private */
    {{100, 64}, 10},      /* carrier-grade NAT */
    {{127}, 8},           /* loopback */
    {{169, 254}, 16},     /* link-local */
    {{172, 16}, 12},      /* private */
    {{192, 0, 0}, 24},    /* protocol assignments */
    {{192, 0, 2}, 24},    /* documentation */
    {{192, 88, 99}, 24},  /* 6to4 relays */
    {{192, 168}, 16},     /* private */
    {{198, 18}, 15},      /* benchmarking */
    {{198, 51, 100}, 24}, /* documentation */
    {{203, 0, 113}, 24},  /* documentation */
    {{224}, 3},           /* multicast, reserved and broadcast */
};

/* An IPv4 address follows each of these prefixes, and is where the packets end up. */
static const Block ipv4_carriers[] = {
    {{[10] = 0xff, 0xff}, 96},      /* mapped */
    {{0x00, 0x64, 0xff, 0x9b}, 96}, /* NAT64 */
    {{0x20, 0x02}, 16},             /* 6to4 */
};

static const Block global_ipv6 = {{0x20}, 3};

static const Block special_ipv6[] = {
    {{0x20, 0x01}, 23},             /* protocol assignments, Teredo among them */
    {{0x20, 0x01, 0x0d, 0xb8}, 32}, /* documentation */
    {{0x3f, 0xff}, 20},             /* documentation */
};

static const Block *
find_block(const uint8 *address, const Block *blocks, int count)
{
	for (int i = 0; i < count; i++)
		if (bitncmp(address, blocks[i].start, blocks[i].bits) == 0)
			return &blocks[i];
	return NULL;
}

static bool
ipv4_is_public(const uint8 *address)
{
	return !find_block(address, special_ipv4, lengthof(special_ipv4));
}

static bool
ipv6_is_public(const uint8 *address)
{
	const Block *carrier = find_block(address, ipv4_carriers, lengthof(ipv4_carriers));

	if (carrier)
		return ipv4_is_public(address + carrier->bits / BITS_PER_BYTE);
	return find_block(address, &global_ipv6, 1) &&
	       !find_block(address, special_ipv6, lengthof(special_ipv6));
}

bool
address_is_public(const struct sockaddr *address)
{
	if (address->sa_family == AF_INET)
		return ipv4_is_public((const uint8 *) &((const struct sockaddr_in *) address)->sin_addr);
	return address->sa_family == AF_INET6 &&
	       ipv6_is_public(((const struct sockaddr_in6 *) address)->sin6_addr.s6_addr);
}

PG_FUNCTION_INFO_V1(incsparql_is_public_address);
Datum
incsparql_is_public_address(PG_FUNCTION_ARGS)
{
	inet *address = PG_GETARG_INET_PP(0);

	PG_RETURN_BOOL(ip_family(address) == PGSQL_AF_INET ? ipv4_is_public(ip_addr(address))
	                                                   : ipv6_is_public(ip_addr(address)));
}
