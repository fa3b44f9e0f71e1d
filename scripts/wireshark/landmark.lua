-- SPDX-License-Identifier: GPL-2.0
--
-- A Wireshark dissector for Landmark's data frames (landmark) and control frames (lmctl).
-- The layouts below follow protocol.md and binding.md in Documentation/reference.
--
--	tshark -X lua_script:landmark.lua -i eth1 -Y 'lmctl.name == "alice"'

local VERSION = 1

-- Addresses

-- The first nibble of a label gives its width, and what to add to its code.
local function label_class(nibble)
	if nibble <= 0xb then return 1, 0 end
	if nibble <= 0xd then return 2, 12 - 0xc0 end
	if nibble == 0xe then return 3, 44 - 0xe00 end
	return 4, 300 - 0xf000
end

-- As lm prints it.
local function address_text(range)
	local digits = range:bytes():tohex(true)
	local rest, text = digits, ""
	local function take(width)
		local code = tonumber(rest:sub(1, width), 16)
		rest = rest:sub(width + 1)
		return code
	end

	if not digits:find("[^0]") then return "-" end
	local global = take(4)
	if global > 0xf000 then
		text, global = (global - 0xf000) .. ":", take(4)
	end
	if global == 0 or global >= 0xf000 then return digits end
	text = text .. global
	while rest:find("[^0]") do
		local nibble = tonumber(rest:sub(1, 1), 16)
		local width, offset = label_class(nibble)
		if nibble == 0 or width > #rest then return digits end
		text = text .. "." .. (take(width) + offset)
	end
	return text
end

-- Reading. A layout is a list of steps, each a function of a cursor and a tree.

local Cursor = {}
Cursor.__index = Cursor

local function cursor(tvb, from, to)
	return setmetatable({ tvb = tvb, at = from, limit = math.min(to, tvb:len()), seen = {} }, Cursor)
end

function Cursor:left()
	return self.limit - self.at
end

-- Running off the end unwinds to guarded().
function Cursor:take(len)
	if len > self:left() then error(Cursor) end
	self.at = self.at + len
	return self.tvb(self.at - len, len)
end

function Cursor:read(tree, layout)
	for _, step in ipairs(layout) do step(self, tree) end
end

-- A cursor over the next len bytes, or as many of them as were captured.
function Cursor:part(len)
	local part = cursor(self.tvb, self.at, math.min(self.at + len, self.limit))
	self.at = part.limit
	part.short = part:left() < len
	return part
end

-- A protocol, and makers of steps that each add one of its fields.
local function protocol(name, title)
	local proto, fields, make = Proto(name, title), {}, {}
	local malformed = ProtoExpert.new(name .. ".malformed", "Shorter than its fields need",
		expert.group.MALFORMED, expert.severity.ERROR)
	local unknown = ProtoExpert.new(name .. ".unknown", "Unknown version or type",
		expert.group.UNDECODED, expert.severity.WARN)

	function make.field(kind, key, label, ...)
		fields[key] = fields[key] or ProtoField[kind](name .. "." .. key, label, ...)
		return fields[key]
	end

	local function integer(display, size, key, label, names, mask)
		local field = make.field("uint" .. 8 * size, key, label, display, names, mask)
		return function(c, tree)
			local range = c:take(size)
			c.seen[key] = size <= 4 and range:uint() or range:bytes():tohex(true)
			return tree:add(field, range), range
		end
	end

	function make.number(...) return integer(base.DEC, ...) end
	function make.hex(...) return integer(base.HEX, ...) end

	-- Each bit is { mask, key, label }.
	function make.flags(key, label, ...)
		local whole, bits = make.hex(1, key, label), {}
		for i, bit in ipairs({ ... }) do
			bits[i] = make.field("bool", bit[2], bit[3], 8, nil, bit[1])
		end
		return function(c, tree)
			local item, range = whole(c, tree)
			for _, field in ipairs(bits) do item:add(field, range) end
		end
	end

	function make.address(key, label)
		local field = make.field("string", key, label)
		return function(c, tree)
			local range = c:take(8)
			c.seen[key] = address_text(range)
			tree:add(field, range, c.seen[key])
		end
	end

	-- With no size, a length byte comes first.
	function make.bytes(key, label, size, kind, encoding)
		local field = make.field(kind or "bytes", key, label)
		return function(c, tree)
			local len = size or c:take(1):uint()
			if len > 0 then tree:add_packet_field(field, c:take(len), encoding or ENC_NA) end
		end
	end

	function make.text(key, label) return make.bytes(key, label, nil, "string", ENC_UTF_8) end

	function make.guarded(tree, fn)
		local ok, err = pcall(fn)
		if err == Cursor then
			tree:add_proto_expert_info(malformed)
		elseif not ok then
			error(err, 0)
		end
	end

	function make.unknown(tree) tree:add_proto_expert_info(unknown) end

	function make.register(ethertype, dissect)
		proto.fields, proto.experts = fields, { malformed, unknown }
		function proto.dissector(tvb, pinfo, root)
			local tree = root:add(proto, tvb())
			pinfo.cols.protocol = name:upper()
			pinfo.cols.info = ""
			make.guarded(tree, function() dissect(cursor(tvb, 0, tvb:len()), pinfo, tree, root) end)
		end
		DissectorTable.get("ethertype"):add(ethertype, proto)
	end

	return make
end

-- Steps made of steps

local function all(...)
	local layout = { ... }
	return function(c, tree) c:read(tree, layout) end
end

local function group(label, ...)
	local layout = { ... }
	return function(c, tree)
		if c:left() == 0 then error(Cursor) end
		local from = c.at
		local subtree = tree:add(c.tvb(from, 1), label)
		c:read(subtree, layout)
		subtree:set_len(c.at - from)
	end
end

-- A count byte, and that many.
local function list(step)
	return function(c, tree)
		for _ = 1, c:take(1):uint() do step(c, tree) end
	end
end

local function has_bit(value, mask)
	return math.floor(value / mask) % 2 == 1
end

local function when(key, mask, step)
	return function(c, tree)
		if has_bit(c.seen[key], mask) then step(c, tree) end
	end
end

local function names_of(kinds)
	local names = {}
	for number, kind in pairs(kinds) do names[number] = kind[1] end
	return names
end

-- Data frames

local d = protocol("landmark", "Landmark Routing")

local payloads = {
	{ "IPv4", next = "ip" },
	{ "IPv6", next = "ipv6" },
	{ "Datagram", next = "data", layout = {
		d.number(2, "src_port", "Source port"), d.number(2, "dst_port", "Destination port"),
		d.hex(2, "reserved", "Reserved"), d.hex(2, "checksum", "Checksum") } },
	{ "Echo", layout = {
		d.hex(4, "echo.token", "Token"), d.number(2, "echo.hop_limit", "Hop limit as sent") } },
}

local data_version = d.field("uint8", "version", "Version", base.DEC, nil, 0xf0)
local data_ext = d.field("uint8", "ext_len", "Extensions, in units of 8", base.DEC, nil, 0x0f)
local data_extensions = d.field("bytes", "extensions", "Extensions")
local data_header = {
	d.number(1, "proto", "Protocol", names_of(payloads)), d.hex(1, "flags", "Flags"),
	d.hex(1, "flow", "Flow"), d.number(2, "hop_limit", "Hop limit"),
	d.number(2, "len", "Payload length"),
	d.address("dst_addr", "Destination address"), d.hex(8, "dst_id", "Destination ID"),
	d.hex(8, "last_hop", "Last hop"),
	d.address("src_addr", "Source address"), d.hex(8, "src_id", "Source ID"),
	d.address("alt_addr", "Second address"),
}

d.register(0x88b5, function(c, pinfo, tree, root)
	local first = c:take(1)
	tree:add(data_version, first)
	if first:bitfield(0, 4) ~= VERSION then return d.unknown(tree) end
	tree:add(data_ext, first)
	c:read(tree, data_header)
	if first:bitfield(4, 4) > 0 then tree:add(data_extensions, c:take(8 * first:bitfield(4, 4))) end

	local kind = payloads[c.seen.proto]
	tree:set_len(c.at):append_text(", " .. c.seen.src_addr .. " to " .. c.seen.dst_addr)
	pinfo.cols.src, pinfo.cols.dst = c.seen.src_addr, c.seen.dst_addr
	if not kind then return d.unknown(tree) end
	pinfo.cols.info = kind[1]

	local payload = c:part(c.seen.len > 0 and c.seen.len or c:left())
	payload:read(tree, kind.layout or {})
	tree:set_len(payload.at)
	if kind.next and payload:left() > 0 then
		-- A dissector that fails has marked the packet itself, and would raise an error too.
		local inner = Dissector.get(kind.next)
		pcall(inner.call, inner, payload:take(payload:left()):tvb(), pinfo, root)
	end
	if payload.short and c.tvb:len() == c.tvb:reported_len() then error(Cursor) end
end)

-- Control frames

local m = protocol("lmctl", "Landmark Routing, control")

local id, name = m.hex(8, "id", "ID"), m.text("name", "Name")
local seqno, domain = m.number(4, "seqno", "Sequence number"), m.number(2, "domain", "Domain")
local weight, label = m.number(4, "weight", "Weight"), m.number(2, "label", "Label")
local parent, address = m.hex(8, "parent", "Parent"), m.address("address", "Address")
local hop_limit = m.number(2, "hop_limit", "Hops left")
local cookie = m.hex(8, "cookie", "Cookie")

local function address_if(mask, title)
	return when("advert.seats", mask, group(title, parent, address, label))
end

local option_type, option_len = m.number(1, "option", "Option"), m.number(1, "option_len", "Length")
local function options(c, tree)
	while c:left() > 0 do
		option_type(c, tree)
		option_len(c, tree)
		local len = c.tvb(c.at - 1, 1):uint()
		if len > 0 then
			local value = c:take(len)
			tree:add(value, "Value: " .. value:bytes():tohex(true))
		end
	end
end
local advertisement = all(
	m.flags("advert.flags", "Flags", { 1, "global", "Global" }, { 2, "forced", "Forced" },
		{ 4, "childless", "Childless" }, { 8, "weak", "Weak" }),
	m.number(1, "level", "Level"), m.number(1, "advert.parents", "Potential parents"),
	m.hex(1, "advert.seats", "Addresses present"), domain, m.number(4, "radius", "Radius"), weight,
	address_if(1, "Primary address"), address_if(2, "Secondary address"),
	address_if(4, "Previous address"), name,
	list(all(m.bytes("prefix", "Prefix", 16, "ipv6"), m.number(1, "prefix_len", "Prefix length"))))

local head = all(hop_limit, m.number(2, "hops", "Hops taken"),
	m.hex(8, "dst_id", "Destination ID"), m.address("dst_addr", "Destination address"),
	m.hex(8, "src_id", "Source ID"), m.address("src_addr", "Source address"),
	m.hex(8, "about", "ID of the name"))
local flags = m.hex(1, "binding.flags", "Flags")
local slot, slots = m.number(1, "slot", "Slot"), m.hex(4, "slots", "Slots")
local step = all(slot, m.hex(1, "group", "Replicas that came the same way"))
local serial, echo = m.hex(4, "serial", "Serial"), m.hex(4, "serial_echo", "Other's serial")
local age, reason = m.number(8, "age", "Age"), m.number(1, "reason", "Reason")
local stamp = all(m.hex(4, "owner_instance", "Owner's instance"),
	m.number(4, "binding.version", "Version"))
local record = all(m.hex(8, "owner", "Owner"), address, m.address("alt_addr", "Second address"),
	stamp, m.number(4, "lifetime", "Lifetime (s)"), name)

local messages = {
	[2] = { "cost", m.number(2, "cost", "Cost"), m.number(2, "mtu", "MTU"),
		m.flags("cost.flags", "Flags", { 1, "cost.fixed", "Set by hand" },
			{ 2, "leaving", "Leaving" }, { 4, "cost.checks", "Checks data" },
			{ 8, "cost.passed", "Its data passes" }) },
	[3] = { "update", id, seqno, m.number(4, "metric", "Metric"),
		m.hex(1, "pins", "Pins"), advertisement, options },
	[4] = { "retract", id, m.flags("retract.flags", "Flags", { 1, "gently", "Gently" }) },
	[5] = { "synced" },
	[6] = { "seqno_request", id, seqno, hop_limit },
	[7] = { "adopt", id, parent, label, hop_limit },
	[11] = { "identity" },
	[16] = { "register", head, flags, step, m.address("above", "Chosen by"), record },
	[17] = { "register_ack", head, flags, slot, stamp, list(group("Server", id, address)) },
	[18] = { "resend", head, flags, slots },
	[19] = { "withdraw", head, slots, stamp },
	[20] = { "query", head, flags, step, serial, m.hex(4, "digest", "Digest of the globals"),
		list(group("Next server", id, address, step)) },
	[21] = { "reply", head, serial, record },
	[22] = { "negative_reply", head, flags, slot, serial },
	[23] = { "recheck", head, m.number(1, "depth", "Depth"), id, weight,
		list(group("Choice", id, weight)) },
	[24] = { "claim", head, flags, serial, echo, age, id, address },
	[25] = { "report", head, reason, m.number(1, "proto", "Protocol", names_of(payloads)),
		m.number(4, "report.mtu", "MTU"), address, m.bytes("packet", "Start of the packet") },
	[26] = { "echo_reply", head, reason, serial, m.number(2, "distance", "Distance"), name, id,
		address, m.text("steering_name", "Steers for") },
	[27] = { "adjacent", head, record },
	[28] = { "adjacent_delete", head },
	[29] = { "loss", head, list(address) },
	[30] = { "rebirth", head, flags, serial, echo, age, name },
	[128] = { "standby", head },
}

local message_header = { m.number(1, "msg", "Message", names_of(messages)),
	m.number(2, "msg_len", "Length") }
local excess = m.field("bytes", "excess", "Bytes beyond the known fields")

-- What follows the name in an entry of messages or frames.
local function read_body(c, tree, kind)
	if not kind then return m.unknown(tree) end
	m.guarded(tree, function()
		for i = 2, #kind do kind[i](c, tree) end
		if c.short then error(Cursor) end
		if c:left() > 0 then tree:add(excess, c:take(c:left())) end
	end)
end

local function read_messages(c, tree)
	while c:left() > 0 do
		local from = c.at
		local subtree = tree:add(c.tvb(from, 1), "Message")
		c:read(subtree, message_header)
		local kind = messages[c.seen.msg]
		local title = kind and kind[1] or "type " .. c.seen.msg
		read_body(c:part(c.seen.msg_len), subtree, kind)
		subtree:set_len(c.at - from):append_text(": " .. title)
		c.seen.titles = (c.seen.titles or "") .. " " .. title
	end
end

local feature_bits = m.hex(4, "open.features", "Features")

-- Release 0.1.0 sends none.
local function features(c, tree)
	if c:left() >= 4 then feature_bits(c, tree) end
end

local frames = {
	{ "Hello", m.number(2, "hello.seq", "Sequence number"),
		m.number(2, "hello.interval", "Interval (ms)"),
		m.number(1, "hello.generation", "Generation") },
	{ "Open", cookie, m.hex(8, "open.echo", "Receiver's cookie"),
		m.hex(4, "open.instance", "Receiver's instance"),
		m.flags("open.flags", "Flags", { 1, "open.done", "Done" }), id, domain,
		m.number(4, "open.uptime", "Uptime (s)"), name, features },
	{ "Data", cookie, m.number(2, "seq", "Segment"), m.number(2, "ack", "Next segment expected"),
		m.hex(4, "held", "Segments held"),
		m.flags("data.flags", "Flags", { 1, "probe", "Probe" }, { 2, "reply", "Reply" }),
		read_messages },
	{ "Close", cookie },
}

local SIGNED = 0x80
local frame_version = m.number(1, "version", "Version")
local frame_type = m.field("uint8", "type", "Type", base.DEC, names_of(frames), SIGNED - 1)
local frame_signed = m.field("bool", "signed", "Signed", 8, nil, SIGNED)
local frame_header = { m.number(2, "len", "Length"), m.hex(4, "instance", "Instance") }
local frame_trailer = { m.number(8, "counter", "Counter"), m.bytes("tag", "Tag", 16) }

m.register(0x88b6, function(c, pinfo, tree)
	frame_version(c, tree)
	if c.seen.version ~= VERSION then return m.unknown(tree) end
	local second = c:take(1)
	tree:add(frame_type, second)
	tree:add(frame_signed, second)
	c:read(tree, frame_header)

	local kind, body = frames[second:uint() % SIGNED], c:part(c.seen.len)
	read_body(body, tree, kind)
	if kind then pinfo.cols.info = kind[1] .. (body.seen.titles or "") end
	if second:uint() >= SIGNED then c:read(tree, frame_trailer) end
	tree:set_len(c.at)
end)
