import { api } from './api.js'
import { h, icon, replace } from './dom.js'
import { languageSwitch, t, translated } from './i18n.js'
import { avatar, field, form, toast } from './widgets.js'

async function signIn(account, password) {
  await api.post('/session', { account, password })
  // A fresh page holds nothing that the last account saw.
  location.reload()
}

async function signOut() {
  await api.delete('/session')
  location.reload()
}

const adminLink = () =>
  h('a', { class: 'button primary', href: '/admin/' }, icon('shield'), t('Admin UI'))

function accountButton(account, session, className) {
  return h(
    'button',
    {
      class: className,
      title: translated(account.about),
      'data-account': account.id,
      'aria-current': account.id === session.account && 'true',
      onclick: () => signIn(account.id, session.demoPassword),
    },
    avatar(account.name),
    h('span', {}, h('strong', {}, account.name), h('small', {}, translated(account.title))),
    className === 'account-card' && account.about && h('p', {}, translated(account.about)),
  )
}

function signInPage(session, tagline) {
  const submit = (data) => signIn(data.get('account'), data.get('password'))
  const password = { type: 'password', autocomplete: 'current-password' }
  return h(
    'div',
    { class: 'welcome stack' },
    h('h1', {}, t('Choose an account')),
    h('p', { class: 'muted' }, tagline),
    h(
      'div',
      { class: 'account-cards' },
      session.demoAccounts.map((account) => accountButton(account, session, 'account-card')),
    ),
    h(
      'section',
      { class: 'card padded' },
      form(
        submit,
        h(
          'p',
          { class: 'muted' },
          t('Or sign in. Every password is “{{password}}”.', { password: session.demoPassword }),
        ),
        h(
          'div',
          { class: 'row bottom' },
          field(
            t('Account'),
            h('input', { name: 'account', required: true, autocomplete: 'username' }),
          ),
          field(t('Password'), h('input', { name: 'password', required: true, ...password })),
          h('button', { class: 'primary' }, t('Sign in')),
        ),
      ),
    ),
  )
}

/**
 * Draws the top bar, the account switch and the sign-in. Once someone is signed in it calls
 * `render({ main, links, account })`, which fills `main` and may add to the top bar's `links`.
 */
export async function startShell({ title, tagline, render }) {
  addEventListener('unhandledrejection', ({ reason }) => toast(reason.message, 'bad'))
  const session = await api.get('/session')
  const id = session.account
  const account = session.demoAccounts.find((demo) => demo.id === id) ?? { id, name: id }
  const main = h('main')
  const links = h('div', { class: 'row' })
  const switcher = h(
    'nav',
    { class: 'accounts', 'aria-label': t('Switch account') },
    session.demoAccounts.map((account) => accountButton(account, session, 'account')),
  )
  const bar = h(
    'div',
    { class: 'row spread' },
    h('a', { class: 'brand', href: '/' }, icon('shield'), title, h('small', {}, t('on data-rbac'))),
    h(
      'div',
      { class: 'row' },
      session.account && links,
      account.isAdmin && adminLink(),
      languageSwitch(),
      session.account && h('button', { class: 'quiet', onclick: signOut }, t('Sign out')),
    ),
  )
  document.body.prepend(h('header', { class: 'top' }, bar, session.account && switcher), main)
  if (!session.account) return replace(main, signInPage(session, tagline))

  switcher.querySelector('[aria-current]')?.scrollIntoView({ inline: 'center', block: 'nearest' })
  try {
    await render({ main, links, account })
  } catch (error) {
    replace(main, h('p', { class: 'notice bad', role: 'alert' }, icon('warning'), error.message))
  }
}
