import { isIP } from 'node:net';
import { formatLocation } from '../../../common/errors.ts';
import { didYouMean } from '../../../common/nearest.ts';
import { configError, type Directive } from './config.ts';
import type { Endpoint } from './endpoint.ts';
import { matchesPatterns } from './patterns.ts';

const setOf = (text: string): Set<string> => new Set(text.trim().toLowerCase().split(/\s+/));

const HONOURED = setOf(`
  AddressFamily BindAddress Ciphers ConnectTimeout ForwardAgent GlobalKnownHostsFile HashKnownHosts Host
  HostKeyAlgorithms HostKeyAlias HostName IdentitiesOnly IdentityAgent IdentityFile IgnoreUnknown Include
  KbdInteractiveAuthentication KexAlgorithms MACs Match PasswordAuthentication Port PreferredAuthentications
  ProxyCommand ProxyJump PubkeyAuthentication RequiredRSASize ServerAliveCountMax ServerAliveInterval
  StrictHostKeyChecking Tag User UserKnownHostsFile`);

/** Without these, another machine could be reached, or a key trusted that ssh would refuse. */
const ESSENTIAL = setOf('BindInterface ProxyUseFdpass RefuseConnection RevokedHostKeys');

/** Without these a login may fail, or lack something that was asked for. */
const MISSED = setOf(`
  CertificateFile CheckHostIP DynamicForward GSSAPIDelegateCredentials HostbasedAuthentication KnownHostsCommand
  LocalForward NoHostAuthenticationForLocalhost PKCS11Provider RemoteForward SecurityKeyProvider SetEnv Tunnel
  VerifyHostKeyDNS`);

/** They tune ssh itself or one of the options above, or ssh has dropped them. Vendors' own are here too. */
const WITHOUT_EFFECT = setOf(`
  AddKeysToAgent AFSTokenPassing AppleMultipath BatchMode CanonicalDomains CanonicalizeFallbackLocal
  CanonicalizeHostname CanonicalizeMaxDots CanonicalizePermittedCNAMEs CASignatureAlgorithms ChannelTimeout Cipher
  ClearAllForwardings Compression CompressionLevel ConfigFile ConnectionAttempts ControlMaster ControlPath
  ControlPersist DSAAuthentication EnableEscapeCommandline EnableSSHKeysign EscapeChar ExitOnForwardFailure
  FallBackToRsh FingerprintHash ForkAfterAuthentication ForwardX11 ForwardX11Timeout ForwardX11Trusted GatewayPorts
  GlobalKnownHostsFile2 GSSAPIAuthentication GSSAPIClientIdentity GSSAPIKexAlgorithms GSSAPIKeyExchange
  GSSAPIRenewalForcesRekey GSSAPIServerIdentity GSSAPITrustDNS HostbasedAcceptedAlgorithms HostbasedKeyTypes IPQoS
  KbdInteractiveDevices KeepAlive KerberosAuthentication KerberosTGTPassing LocalCommand LogLevel LogVerbose
  NumberOfPasswordPrompts ObscureKeystrokeTiming PermitLocalCommand PermitRemoteOpen Protocol ProtocolKeepAlives
  PubkeyAcceptedAlgorithms PubkeyAcceptedKeyTypes RekeyLimit RemoteCommand RequestTTY RhostsAuthentication
  RhostsRSAAuthentication RSAAuthentication RSAMinSize SendEnv SessionType SetupTimeOut SmartcardDevice StdinNull
  StreamLocalBindMask StreamLocalBindUnlink SyslogFacility TCPKeepAlive TunnelDevice UpdateHostKeys
  UseBlacklistedKeys UseKeychain UsePrivilegedPort UserKnownHostsFile2 UseRoaming UseRsh VersionAddendum
  VisualHostKey WarnWeakCrypto XAuthLocation`);

/** A misspelt `no` must not turn one of these on. */
const YES_OR_NO = setOf('HashKnownHosts IdentitiesOnly KbdInteractiveAuthentication PasswordAuthentication');

function checkValues({ options, login }: Endpoint): void {
  for (const keyword of YES_OR_NO) options.value(keyword, (word) => /^(?:yes|no|true|false)$/i.exec(word)?.[0]);
  options.value('pubkeyauthentication', (word) => /^(?:yes|no|true|false|unbound|host-bound)$/i.exec(word)?.[0]);
  options.requiredRsaBits(login.legacyAlgorithms);
}

/** Refuses the options that the built-in client cannot do without. Returns a warning for each other one that it lacks. */
export function checkSupport(endpoint: Endpoint): string[] {
  const { options, unjudged, unsupportedFlags } = endpoint;
  checkValues(endpoint);
  const essential =
    unjudged[0] ??
    options.all().find(({ keyword }) => ESSENTIAL.has(keyword) && options.isYes(keyword)) ??
    (wouldCanonicalize(endpoint) ? options.get('canonicalizehostname') : undefined);
  if (essential) {
    const message = `the built-in client cannot honour '${essential.keyword} ${essential.text}'`;
    throw configError(message, essential.at, 'Set ansible_connection=openssh for this host.');
  }
  const missed = options.all().filter(({ keyword }) => MISSED.has(keyword) && options.isYes(keyword));
  const excused = options.word('ignoreunknown')?.split(',') ?? [];
  const unknown = options.all().filter(({ keyword }) => !isKnown(keyword) && !matchesPatterns(keyword, excused));
  for (const { keyword, at } of unknown) {
    // Only a near miss is an error: any other name may be an option of a newer ssh.
    const hint = didYouMean(keyword, [...HONOURED, ...ESSENTIAL]);
    if (hint) throw configError(`'${keyword}' is not an ssh option`, at, hint);
  }
  return [
    ...[...unsupportedFlags, ...missed.map(describe)].map(
      (setting) => `the ssh option ${setting} is ignored; it needs ansible_connection=openssh`,
    ),
    ...unknown.map((directive) => `the ssh option ${describe(directive)} is not known, and is ignored`),
  ];
}

function isKnown(keyword: string): boolean {
  return [HONOURED, ESSENTIAL, MISSED, WITHOUT_EFFECT].some((keywords) => keywords.has(keyword));
}

/** Whether ssh would look the name up in other domains. */
function wouldCanonicalize({ host, jump, proxyCommand, options }: Endpoint): boolean {
  if (!options.isYes('canonicalizehostname') || isIP(host)) return false;
  if ((jump || proxyCommand) && options.word('canonicalizehostname')?.toLowerCase() !== 'always') return false;
  const isShort = host.split('.').length - 1 <= Number(options.word('canonicalizemaxdots') ?? 1);
  return options.isYes('canonicalizepermittedcnames') || (isShort && options.isYes('canonicaldomains'));
}

function describe({ keyword, at }: Directive): string {
  return at ? `${keyword} (${formatLocation(at)})` : keyword;
}
